"""The static site: chart files, and the pages that show them."""
