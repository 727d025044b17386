package handlerstest

import (
	"bufio"
	"compress/gzip"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sower/sower/handlers/event"
)

// DataFile returns the path of a public data set, which lies under shared/data beside the module.
// It skips the test if the file is absent.
func DataFile(t testing.TB, name string) string {
	t.Helper()
	dir, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		path := filepath.Join(filepath.Dir(dir), "shared", "data", name)
		if _, err := os.Stat(path); err == nil {
			return path
		}
	}
	t.Skipf("the public data set ../shared/data/%s is absent", name)
	return ""
}

// LoadEdges sends an edge for the first two columns of each row of a DataFile, plain or gzipped.
func (r *Rig) LoadEdges(name string, undirected bool) {
	r.t.Helper()
	file, err := os.Open(DataFile(r.t, name))
	if err != nil {
		r.t.Fatal(err)
	}
	defer file.Close()
	var text io.Reader = file
	if strings.HasSuffix(name, ".gz") {
		if text, err = gzip.NewReader(file); err != nil {
			r.t.Fatal(err)
		}
	}
	var record []byte
	send := func(from, to string) {
		record = fmt.Appendf(record[:0], `{"type":"edge","from":%q,"to":%q}`, from, to)
		if _, err := r.Apply(record, event.NoTime); err != nil {
			r.t.Fatal(err)
		}
	}
	rows := bufio.NewScanner(text)
	for rows.Scan() {
		if row := strings.Fields(rows.Text()); len(row) >= 2 && !strings.ContainsAny(row[0][:1], "#%") {
			if send(row[0], row[1]); undirected {
				send(row[1], row[0])
			}
		}
	}
	if err := rows.Err(); err != nil {
		r.t.Fatal(err)
	}
}
