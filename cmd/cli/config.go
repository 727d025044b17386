package cli

import (
	"github.com/spf13/cobra"

	"github.com/sower/sower/config"
)

func (s *session) configCommand() *cobra.Command {
	var check bool
	cmd := &cobra.Command{
		Use:   "config",
		Short: "Check and print the effective configuration",
		Long: `Check the configuration that the defaults, the file, the environment and the flags add up to,
and print it as a file that --config reads. Secrets are left out.`,
		Example: `  sower config > sower.yaml
  sower config --config sower.yaml --check`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			app, err := s.app(cmd)
			if err != nil || check {
				return err
			}
			return app.Config.Print(cmd.OutOrStdout())
		},
	}
	cmd.Flags().BoolVar(&check, "check", false, "only check, and print nothing")
	config.AddFlags(cmd.Flags(), "")
	return cmd
}
