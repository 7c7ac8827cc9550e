// Writes and reads Parquet with Apache's Go library, so that the tests hold our reader and our
// writer against an implementation that is not ours. Run it as scripts/parquet-tool.
//
//	write FILE               writes the table that standard input describes in JSON (see table)
//	read FILE                prints {"columns": [{"name", "physical", "logical", "values"}]}
//	split IN.npy FOLDER N    writes a float32 matrix as N files of "id" and "embedding", with Snappy
package main

import (
	"encoding/json"
	"fmt"
	"os"
	"strconv"
)

func check(err error) {
	if err != nil {
		fmt.Fprintln(os.Stderr, "parquet-tool:", err)
		os.Exit(1)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func main() {
	switch args := os.Args[1:]; {
	case len(args) == 2 && args[0] == "write":
		var described table
		decoder := json.NewDecoder(os.Stdin)
		decoder.UseNumber()
		decoder.DisallowUnknownFields()
		check(decoder.Decode(&described))
		write(args[1], described)
	case len(args) == 2 && args[0] == "read":
		check(json.NewEncoder(os.Stdout).Encode(map[string]any{"columns": read(args[1])}))
	case len(args) == 4 && args[0] == "split":
		split(args[1], args[2], must(strconv.Atoi(args[3])))
	default:
		check(fmt.Errorf("usage: write FILE | read FILE | split IN.npy FOLDER N"))
	}
}
