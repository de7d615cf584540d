"""The reliability growth models: their curves, parameter spaces and declarations."""
