package main

import (
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/parquet/file"
)

// openMatrix returns a version 1 .npy file that stands at its first value.
func openMatrix(path string) (input *os.File, rows, width int) {
	input = must(os.Open(path))
	prefix := make([]byte, 10)
	must(io.ReadFull(input, prefix))
	header := make([]byte, binary.LittleEndian.Uint16(prefix[8:]))
	must(io.ReadFull(input, header))
	shape := regexp.MustCompile(`'<f4'.*False.*\((\d+), (\d+)\)`).FindStringSubmatch(string(header))
	if shape == nil {
		check(fmt.Errorf("%s is not a float32 matrix in C order", path))
	}
	return input, int(integer(shape[1])), int(integer(shape[2]))
}

// split writes as pandas and Spark do: nullable lists, and dictionaries that fall back to plain.
func split(path, folder string, parts int) {
	input, rows, width := openMatrix(path)
	check(os.MkdirAll(folder, 0o777))
	layout := table{Columns: []column{
		{Name: "id", Type: "int64"}, {Name: "embedding", Type: "float", List: true}}}
	definitions := slices.Repeat([]int16{3}, width)
	repetitions := append([]int16{0}, slices.Repeat([]int16{1}, width-1)...)
	row := make([]byte, 4*width)
	for part := range parts {
		var ids []any
		for id := rows * part / parts; id < rows*(part+1)/parts; id++ {
			ids = append(ids, id)
		}
		writer := layout.create(fmt.Sprintf("%s/part-%05d.parquet", folder, part))
		group := writer.AppendRowGroup()
		layout.Columns[0].write(must(group.NextColumn()), ids)
		vectors := must(group.NextColumn()).(*file.Float32ColumnChunkWriter)
		for range ids {
			must(io.ReadFull(input, row))
			must(vectors.WriteBatch(arrow.Float32Traits.CastFromBytes(row), definitions, repetitions))
		}
		check(group.Close())
		check(writer.Close())
	}
}
