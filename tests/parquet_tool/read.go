package main

import (
	"fmt"
	"math"

	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/file"
)

// A column that was read. Bytes are text, and so are the numbers that JSON lacks, such as "NaN".
type found struct {
	Name     string `json:"name"`
	Physical string `json:"physical"`
	Logical  string `json:"logical"`
	Values   []any  `json:"values"`
}

func printable(value any) any {
	switch v := value.(type) {
	case float32:
		return printable(float64(v))
	case float64:
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return fmt.Sprint(v)
		}
	case parquet.ByteArray:
		return string(v)
	case parquet.FixedLenByteArray:
		return string(v)
	}
	return value
}

func readChunk[T any](chunk file.ColumnChunkReader, rows []any,
	batch func(int64, []T, []int16, []int16) (int64, int, error)) []any {
	top := chunk.Descriptor().MaxDefinitionLevel()
	elementLevel := top
	if chunk.Descriptor().SchemaNode().RepetitionType() == parquet.Repetitions.Optional {
		elementLevel--
	}
	value, definition, repetition := make([]T, 1), []int16{0}, []int16{0}
	for chunk.HasNext() {
		_, present, err := batch(1, value, definition, repetition)
		check(err)
		var item any
		if present > 0 {
			item = printable(value[0])
		}
		switch last := len(rows) - 1; {
		case chunk.Descriptor().MaxRepetitionLevel() == 0 || definition[0] < elementLevel-1:
			rows = append(rows, item)
		case definition[0] < elementLevel:
			rows = append(rows, []any{})
		case repetition[0] == 0:
			rows = append(rows, []any{item})
		default:
			rows[last] = append(rows[last].([]any), item)
		}
	}
	check(chunk.Err())
	return rows
}

func read(path string) (columns []found) {
	reader := must(file.OpenParquetFile(path, false))
	for i := range reader.MetaData().Schema.NumColumns() {
		leaf := reader.MetaData().Schema.Column(i)
		rows := []any{}
		for group := range reader.NumRowGroups() {
			switch r := must(reader.RowGroup(group).Column(i)).(type) {
			case *file.BooleanColumnChunkReader:
				rows = readChunk(r, rows, r.ReadBatch)
			case *file.Int32ColumnChunkReader:
				rows = readChunk(r, rows, r.ReadBatch)
			case *file.Int64ColumnChunkReader:
				rows = readChunk(r, rows, r.ReadBatch)
			case *file.Float32ColumnChunkReader:
				rows = readChunk(r, rows, r.ReadBatch)
			case *file.Float64ColumnChunkReader:
				rows = readChunk(r, rows, r.ReadBatch)
			case *file.ByteArrayColumnChunkReader:
				rows = readChunk(r, rows, r.ReadBatch)
			case *file.FixedLenByteArrayColumnChunkReader:
				rows = readChunk(r, rows, r.ReadBatch)
			}
		}
		if int64(len(rows)) != reader.NumRows() {
			check(fmt.Errorf("%s has %d rows of %d", leaf.Path(), len(rows), reader.NumRows()))
		}
		columns = append(columns,
			found{leaf.ColumnPath()[0], leaf.PhysicalType().String(), leaf.LogicalType().String(), rows})
	}
	return
}
