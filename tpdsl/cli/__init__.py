"""The `tpdsl` command: thin, over the public interface."""
