"""The guard on scales, which keeps every solve at a scale where its verdict can be trusted."""
