"""What a heading or a label means: exactly, by a vocabulary, or as a guess, by its score."""
