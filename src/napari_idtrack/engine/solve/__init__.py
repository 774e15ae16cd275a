"""Evidence to identities and probabilities. Private."""
