"""Problems, the time loop, and the two stages of a step: edge updates and node rules."""
