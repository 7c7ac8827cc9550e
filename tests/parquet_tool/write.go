package main

import (
	"encoding/binary"
	"fmt"
	"math/big"
	"os"
	"strconv"

	"github.com/apache/arrow-go/v18/arrow/float16"
	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/compress"
	"github.com/apache/arrow-go/v18/parquet/file"
	"github.com/apache/arrow-go/v18/parquet/schema"
)

// A table to write. Only the columns are required.
type table struct {
	Codec           string // A key of codecs.
	PageVersion     int    `json:"page_version"`
	PageBytes       int64  `json:"page_bytes"`
	DictionaryBytes int64  `json:"dictionary_bytes"` // A larger one falls back to plain pages.
	GroupRows       int    `json:"group_rows"`
	Columns         []column
}

type column struct {
	Name     string
	Type     string // A key of types.
	Encoding string // A key of encodings. Without one, the column has a dictionary.
	List     bool
	Required bool  // Of a list, also its elements.
	Values   []any // Decimals are given unscaled, and have two places.
}

var codecs = map[string]compress.Compression{
	"": compress.Codecs.Snappy, "none": compress.Codecs.Uncompressed,
	"snappy": compress.Codecs.Snappy, "gzip": compress.Codecs.Gzip, "zstd": compress.Codecs.Zstd,
	"lz4": compress.Codecs.Lz4Raw, "brotli": compress.Codecs.Brotli,
}

var encodings = map[string]parquet.Encoding{
	"plain": parquet.Encodings.Plain, "rle": parquet.Encodings.RLE,
	"delta": parquet.Encodings.DeltaBinaryPacked, "split": parquet.Encodings.ByteStreamSplit,
	"delta_length": parquet.Encodings.DeltaLengthByteArray,
	"delta_bytes":  parquet.Encodings.DeltaByteArray,
}

var (
	physical = parquet.Types
	plain    = schema.NoLogicalType{}
)

var types = map[string]struct {
	physical parquet.Type
	logical  schema.LogicalType
	length   int
}{
	"bool":          {physical.Boolean, plain, -1},
	"int8":          {physical.Int32, schema.NewIntLogicalType(8, true), -1},
	"uint8":         {physical.Int32, schema.NewIntLogicalType(8, false), -1},
	"int16":         {physical.Int32, schema.NewIntLogicalType(16, true), -1},
	"int32":         {physical.Int32, plain, -1},
	"uint32":        {physical.Int32, schema.NewIntLogicalType(32, false), -1},
	"int64":         {physical.Int64, plain, -1},
	"uint64":        {physical.Int64, schema.NewIntLogicalType(64, false), -1},
	"float16":       {physical.FixedLenByteArray, schema.Float16LogicalType{}, 2},
	"float":         {physical.Float, plain, -1},
	"double":        {physical.Double, plain, -1},
	"decimal32":     {physical.Int32, schema.NewDecimalLogicalType(9, 2), -1},
	"decimal64":     {physical.Int64, schema.NewDecimalLogicalType(18, 2), -1},
	"decimal128":    {physical.FixedLenByteArray, schema.NewDecimalLogicalType(38, 2), 16},
	"decimal_bytes": {physical.ByteArray, schema.NewDecimalLogicalType(38, 2), -1},
	"string":        {physical.ByteArray, schema.StringLogicalType{}, -1},
	"bytes":         {physical.ByteArray, plain, -1},
	"uuid":          {physical.FixedLenByteArray, schema.UUIDLogicalType{}, 16},
	"date":          {physical.Int32, schema.DateLogicalType{}, -1},
	"timestamp":     {physical.Int64, schema.NewTimestampLogicalType(true, schema.TimeUnitMicros), -1},
	"int96":         {physical.Int96, plain, -1},
}

func lookUp[T any](known map[string]T, key string) T {
	value, found := known[key]
	if !found {
		check(fmt.Errorf("%q is not known", key))
	}
	return value
}

func (c column) node() schema.Node {
	repetition := parquet.Repetitions.Optional
	if c.Required {
		repetition = parquet.Repetitions.Required
	}
	kind := lookUp(types, c.Type)
	leaf := func(name string) schema.Node {
		return must(schema.NewPrimitiveNodeLogical(name, repetition, kind.logical, kind.physical, kind.length, -1))
	}
	if !c.List {
		return leaf(c.Name)
	}
	list := must(schema.NewGroupNode("list", parquet.Repetitions.Repeated, schema.FieldList{leaf("element")}, -1))
	return must(schema.NewGroupNodeLogical(c.Name, repetition, schema.FieldList{list}, schema.NewListLogicalType(), -1))
}

// shred returns the values that are not null, as text, with the levels that place them.
func shred(rows []any, top int16) (values []string, definitions, repetitions []int16) {
	add := func(value any, nullLevel, repetition int16) {
		level := nullLevel
		if value != nil {
			level = top
			values = append(values, fmt.Sprint(value))
		}
		definitions = append(definitions, level)
		repetitions = append(repetitions, repetition)
	}
	for _, row := range rows {
		list, isList := row.([]any)
		if !isList {
			add(row, 0, 0)
		} else if len(list) == 0 {
			add(nil, top/2, 0)
		}
		for i, element := range list {
			add(element, top-1, int16(min(i, 1)))
		}
	}
	return
}

// twosComplement returns an integer's lowest 16 bytes, the highest first.
func twosComplement(text string) []byte {
	number, ok := new(big.Int).SetString(text, 10)
	if !ok {
		check(fmt.Errorf("%q is not an integer", text))
	}
	return number.Mod(number, new(big.Int).Lsh(big.NewInt(1), 128)).FillBytes(make([]byte, 16))
}

func integer(text string) int64  { return int64(binary.BigEndian.Uint64(twosComplement(text)[8:])) }
func real64(text string) float64 { return must(strconv.ParseFloat(text, 64)) }

func (c column) bytes(text string) []byte {
	switch c.Type {
	case "float16":
		return float16.New(float32(real64(text))).ToLEBytes()
	case "decimal128", "decimal_bytes":
		return twosComplement(text)
	}
	return []byte(text)
}

// int96 takes microseconds since 1970.
func int96(text string) (stamp parquet.Int96) {
	const day, julianEpoch = 86400e6, 2440588
	binary.LittleEndian.PutUint64(stamp[:], uint64(integer(text)%day*1000))
	binary.LittleEndian.PutUint32(stamp[8:], uint32(integer(text)/day+julianEpoch))
	return
}

func parseAll[T any](texts []string, parse func(string) T) []T {
	values := make([]T, len(texts))
	for i, text := range texts {
		values[i] = parse(text)
	}
	return values
}

func (c column) write(chunk file.ColumnChunkWriter, rows []any) {
	texts, def, rep := shred(rows, chunk.Descr().MaxDefinitionLevel())
	switch w := chunk.(type) {
	case *file.BooleanColumnChunkWriter:
		must(w.WriteBatch(parseAll(texts, func(t string) bool { return t == "true" }), def, rep))
	case *file.Int32ColumnChunkWriter:
		must(w.WriteBatch(parseAll(texts, func(t string) int32 { return int32(integer(t)) }), def, rep))
	case *file.Int64ColumnChunkWriter:
		must(w.WriteBatch(parseAll(texts, integer), def, rep))
	case *file.Int96ColumnChunkWriter:
		must(w.WriteBatch(parseAll(texts, int96), def, rep))
	case *file.Float32ColumnChunkWriter:
		must(w.WriteBatch(parseAll(texts, func(t string) float32 { return float32(real64(t)) }), def, rep))
	case *file.Float64ColumnChunkWriter:
		must(w.WriteBatch(parseAll(texts, real64), def, rep))
	case *file.ByteArrayColumnChunkWriter:
		must(w.WriteBatch(parseAll(texts, func(t string) parquet.ByteArray { return c.bytes(t) }), def, rep))
	case *file.FixedLenByteArrayColumnChunkWriter:
		must(w.WriteBatch(parseAll(texts, func(t string) parquet.FixedLenByteArray { return c.bytes(t) }), def, rep))
	}
	check(chunk.Close())
}

func (t table) create(path string) *file.Writer {
	settings := []parquet.WriterProperty{parquet.WithCompression(lookUp(codecs, t.Codec))}
	if t.PageVersion == 2 {
		settings = append(settings, parquet.WithDataPageVersion(parquet.DataPageV2))
	}
	if t.PageBytes > 0 {
		settings = append(settings, parquet.WithDataPageSize(t.PageBytes), parquet.WithBatchSize(50))
	}
	if t.DictionaryBytes > 0 {
		settings = append(settings, parquet.WithDictionaryPageSizeLimit(t.DictionaryBytes))
	}
	var nodes schema.FieldList
	for _, c := range t.Columns {
		nodes = append(nodes, c.node())
		leaf := c.Name
		if c.List {
			leaf += ".list.element"
		}
		if c.Encoding != "" {
			settings = append(settings, parquet.WithDictionaryFor(leaf, false),
				parquet.WithEncodingFor(leaf, lookUp(encodings, c.Encoding)))
		}
	}
	root := must(schema.NewGroupNode("schema", parquet.Repetitions.Required, nodes, -1))
	return file.NewParquetWriter(must(os.Create(path)), root,
		file.WithWriterProps(parquet.NewWriterProperties(settings...)))
}

func write(path string, t table) {
	writer := t.create(path)
	rows := len(t.Columns[0].Values)
	if t.GroupRows == 0 {
		t.GroupRows = rows
	}
	for first := 0; first < rows; first += t.GroupRows {
		group := writer.AppendRowGroup()
		for _, c := range t.Columns {
			c.write(must(group.NextColumn()), c.Values[first:min(rows, first+t.GroupRows)])
		}
		check(group.Close())
	}
	check(writer.Close())
}
