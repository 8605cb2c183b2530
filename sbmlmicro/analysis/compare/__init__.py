"""`compare`: a model's scenarios side by side, and which of them is worth its cost."""
