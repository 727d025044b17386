package cli

import (
	"github.com/spf13/cobra"

	"github.com/sower/sower/handlers/event"
	"github.com/sower/sower/pipeline"
)

func addGraphFlags(cmd *cobra.Command, g *pipeline.GraphInput) {
	flags := cmd.Flags()
	flags.StringVar(&g.Graph, "graph", "", "`file` of edges: delimited text, Matrix Market or GraphML, gzipped or not")
	flags.StringVar(&g.Nodes, "nodes", "", "`file` of nodes with their costs, values and other attributes")
	flags.BoolVar(&g.Undirected, "undirected", false, "read each edge of the graph in both directions")
	flags.BoolVar(&g.Reverse, "reverse", false, "read each edge of the graph backwards, as for a list of who follows whom")
	flags.StringVar(&g.Columns, "columns", "", "the graph's columns as a `list`, such as from,to,-,time")
	flags.StringVar(&g.Encoding, "encoding", "", "code `page` of files that are not Unicode, such as windows-1251")
}

// timeFlag is a flag that takes a time as an event gives it.
type timeFlag struct{ *event.Optional[event.Time] }

func (f timeFlag) Set(text string) error {
	t, err := event.ParseTime(text)
	*f.Optional = event.Optional[event.Time]{Value: t, Set: true}
	return err
}

func (f timeFlag) String() string {
	if f.Optional == nil || !f.Optional.Set {
		return ""
	}
	return f.Value.String()
}

func (timeFlag) Type() string { return "time" }
