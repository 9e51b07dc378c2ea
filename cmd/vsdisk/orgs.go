package main

import (
	"github.com/spf13/cobra"

	"github.com/vsdisk/vsdisk/internal/org"
)

func init() { commands = append(commands, orgsCommand) }

type orgInfo struct {
	Name       string            `json:"name"`
	Summary    string            `json:"summary"`
	Keyed      bool              `json:"keyed"`
	Ordered    bool              `json:"ordered"`
	Numbered   bool              `json:"numbered"`
	Alternates int               `json:"alternates"`
	Settings   map[string]string `json:"settings"`
	Utilities  []string          `json:"utilities"`
}

func orgsCommand() *cobra.Command {
	command := &cobra.Command{
		Use:               "orgs [ORG]",
		Short:             "List the file organizations, or one's settings and utilities",
		Example:           "  vsdisk orgs\n  vsdisk orgs ksam",
		GroupID:           filesGroup,
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: completeOrg,
	}
	asJSON := command.Flags().Bool("json", false, "print JSON")
	command.RunE = func(_ *cobra.Command, args []string) error {
		orgs := org.All()
		if len(args) == 1 {
			o, err := lookUpOrg(args[0])
			if err != nil {
				return err
			}
			orgs = []*org.Org{o}
		}
		if *asJSON {
			return printJSON(describeOrgs(orgs))
		}
		t := newTable()
		for _, o := range orgs {
			t.row(o.Name, o.Summary)
		}
		if len(args) == 1 {
			t.row()
			for _, setting := range orgs[0].Settings {
				t.row("--set "+setting.Name+"=", setting.Help)
			}
			for _, utility := range orgs[0].Utilities {
				t.row("utility "+utility.Name, utility.Summary)
			}
		}
		return t.flush()
	}
	return command
}

func describeOrgs(orgs []*org.Org) (infos []orgInfo) {
	for _, o := range orgs {
		info := orgInfo{string(o.Name), o.Summary, o.Keyed, o.Ordered, o.Numbered, o.Alternates, map[string]string{}, []string{}}
		for _, setting := range o.Settings {
			info.Settings[setting.Name] = setting.Help
		}
		for _, utility := range o.Utilities {
			info.Utilities = append(info.Utilities, utility.Name)
		}
		infos = append(infos, info)
	}
	return infos
}
