// Counts, sorts, serialises and compresses the words of a text. Usage: words FILE
package main

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"sort"
)

type row struct {
	Word  string
	Count int
}

func main() {
	text, err := os.ReadFile(os.Args[1])
	if err != nil {
		panic(err)
	}
	counts := map[string]int{}
	for _, word := range regexp.MustCompile(`\w+`).FindAll(text, -1) {
		counts[string(word)]++
	}
	var rows []row
	for word, count := range counts {
		rows = append(rows, row{word, count})
	}
	sort.Slice(rows, func(i, j int) bool { return rows[i].Word < rows[j].Word })
	encoded, _ := json.Marshal(rows)
	json.Unmarshal(encoded, &rows)
	var packed bytes.Buffer
	writer := gzip.NewWriter(&packed)
	writer.Write(encoded)
	writer.Write(text)
	writer.Close()
	fmt.Println(len(encoded), packed.Len(), rows[0].Word)
}
