"""The commands that look after a home over the years."""

from cycle_assets.cli.common import Commands

COMMANDS: Commands = {}
