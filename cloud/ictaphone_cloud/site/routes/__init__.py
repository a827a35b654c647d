"""The JSON API under /api/v1. Each route reaches a wearer through `Visitor`, and no other way."""
