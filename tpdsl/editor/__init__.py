"""The language server and the Pygments lexer. They convert; the compiler decides."""
