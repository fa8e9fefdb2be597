"""`ros2 formation`."""

import argparse

from ros2cli.command import CommandExtension

from formation_ros.cli.main import add_verbs, guarded


class FormationCommand(CommandExtension):
    """Certify and run robot formations."""

    def add_arguments(self, parser: argparse.ArgumentParser, cli_name: str) -> None:
        add_verbs(parser)

    def main(self, *, parser: argparse.ArgumentParser, args: argparse.Namespace) -> int:
        return guarded(lambda: args.run_verb(args))
