"""Where data come from: FRED, users' files and the bundled sample."""
