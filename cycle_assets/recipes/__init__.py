"""A first juglar.toml for one economy: its GDP and unemployment, and their output gap."""
