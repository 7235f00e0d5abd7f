"""What a user can ask for. Each task takes a whole `Job`, and hands its parts to the stages."""
