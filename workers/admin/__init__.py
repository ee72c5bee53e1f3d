"""Writing reports and tidying the home."""
