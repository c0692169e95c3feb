"""An answer as text, JSON, CSV, HTML and a picture."""
