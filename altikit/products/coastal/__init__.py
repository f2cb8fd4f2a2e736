"""The SARAL coastal product."""
