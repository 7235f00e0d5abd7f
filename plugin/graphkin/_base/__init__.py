"""What every layer may use. Nothing here knows of jobs, graphs or the database."""
