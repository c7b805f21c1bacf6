"""The static site: chart files (`gallery`), what to say of each target (`briefs`), and `pages`."""
