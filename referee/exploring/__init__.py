"""Looking at a model or a claim before, or after, it is checked."""
