"""The usual tables and plots of results, budgets and equations, as blocks of a document."""
