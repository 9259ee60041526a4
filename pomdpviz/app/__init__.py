"""Everything that needs Qt: the window, its pictures and exports."""
