"""A differential tester: seeded models, written as users write them, against independent truth."""
