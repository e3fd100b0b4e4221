"""What an IT department does with the manual: deploy, back up, move, upgrade and read logs."""
