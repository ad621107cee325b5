"""Simulate and control supply chains of repairable parts."""
