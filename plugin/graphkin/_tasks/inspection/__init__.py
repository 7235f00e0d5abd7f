"""Questions about a job and its result. None of them changes the database."""
