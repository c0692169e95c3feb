"""Keeping every solve at a scale at which its verdict can be trusted."""
