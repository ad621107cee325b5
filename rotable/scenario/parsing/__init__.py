"""From one value as a person writes it, such as `3 weeks` or `1.200,50`, to a checked one."""
