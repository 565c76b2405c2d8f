package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const namesAnnotation = "names"

// Suggest gives the names that a flag takes in place of a file.
func Suggest(flags *pflag.FlagSet, name string, names []string) {
	_ = flags.SetAnnotation(name, namesAnnotation, names) // The flag exists.
}

// addCompletion adds the command that prints the shells' scripts, and has them offer the
// values that each flag's placeholder lists.
func addCompletion(root *cobra.Command) {
	root.InitDefaultCompletionCmd()
	eachCommand(root, func(cmd *cobra.Command) {
		if cmd.Name() == "completion" {
			cmd.Example = fmt.Sprintf("  source <(%s completion bash)", root.Name())
		} else if cmd.HasParent() && cmd.Parent().Name() == "completion" {
			cmd.Example = fmt.Sprintf("  %s > %s.%s", cmd.CommandPath(), root.Name(), cmd.Name())
		}
		cmd.Flags().VisitAll(func(flag *pflag.Flag) {
			if choices := choicesOf(flag); len(choices) > 0 {
				_ = cmd.RegisterFlagCompletionFunc(flag.Name, offer(choices)) // The flag exists.
			}
		})
	})
}

// choicesOf returns the values that a flag's placeholder lists, or else those given to [Suggest].
func choicesOf(flag *pflag.Flag) []string {
	placeholder, _ := splitHelp(flag.Usage)
	if placeholder != "" && placeholder == strings.ToLower(placeholder) {
		return strings.Split(placeholder, "|")
	}
	return flag.Annotations[namesAnnotation]
}

// offer completes to the choices that start with what was typed. If none does, the shell offers files.
func offer(choices []string) cobra.CompletionFunc {
	return func(_ *cobra.Command, _ []string, typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
		var matches []cobra.Completion
		for _, choice := range choices {
			if strings.HasPrefix(choice, typed) {
				matches = append(matches, choice)
			}
		}
		return matches, cobra.ShellCompDirectiveDefault
	}
}

func eachCommand(cmd *cobra.Command, visit func(*cobra.Command)) {
	visit(cmd)
	for _, sub := range cmd.Commands() {
		eachCommand(sub, visit)
	}
}
