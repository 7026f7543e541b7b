"""What a planner asks of a design next: its routes, its outages, and what planning is worth."""
