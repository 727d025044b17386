package cli

import (
	"github.com/spf13/cobra"

	"github.com/sower/sower/pipeline"
)

func generateCommand() *cobra.Command {
	var job pipeline.Generate
	cmd := &cobra.Command{
		Use:   "generate",
		Short: "Print a generated network of any size",
		Long: `Print a directed network that resembles a social one, as "from to" rows for --graph.
Its degrees follow a power law, and the same flags always give the same rows.`,
		Example: "  sower generate --nodes 100000 --edges 1500000 > edges.txt",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := job.Check(); err != nil {
				return usageError{err}
			}
			return job.Write(cmd.Context(), cmd.OutOrStdout())
		},
	}
	cmd.Flags().IntVar(&job.Nodes, "nodes", 10_000, "`number` of nodes")
	cmd.Flags().IntVar(&job.Edges, "edges", 80_000, "`number` of edges, at least that of the nodes")
	cmd.Flags().Uint64Var(&job.Seed, "seed", 1, "`number` that fixes the network")
	return cmd
}
