"""The Micro-Epsilon optoNCDT 1420 laser sensor, which streams over RS422."""
