"""Pictures and files for people. Only drawing imports matplotlib."""
