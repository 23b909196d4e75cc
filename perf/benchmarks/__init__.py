"""How fast bain is: its kernels, whole runs, many ranks and other platforms."""
