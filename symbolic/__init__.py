"""The engine. Imports run one way: verify → solve → model → notation, and solve → runtime."""
