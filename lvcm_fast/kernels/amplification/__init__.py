"""The certified maximum of ‖exp(At)‖₂."""
