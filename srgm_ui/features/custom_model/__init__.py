"""The page "Your model", for a custom formula."""
