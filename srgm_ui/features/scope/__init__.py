"""The part of the data in use: the sidebar's controls, and what they leave out."""
