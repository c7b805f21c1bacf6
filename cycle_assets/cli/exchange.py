"""The commands that start a home from a recipe, and export its results."""

from cycle_assets.cli.common import Commands

COMMANDS: Commands = {}
