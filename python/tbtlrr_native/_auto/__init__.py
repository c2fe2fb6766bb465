"""All that is ours and needs no labels. Each part is imported alone, when it is first needed."""
