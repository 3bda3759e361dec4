"""The rules that context.py applies. Each yields the columns whose meaning it changes."""
