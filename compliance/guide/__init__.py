"""How a procedure is declared: its steps, its checklists and its listing."""
