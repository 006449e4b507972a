"""Judges LSP admission, where there may be no known optimum: only a best plan, and a bound."""
