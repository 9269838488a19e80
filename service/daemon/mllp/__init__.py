"""HL7 v2 over TCP: the `listener` takes messages in, and the `notifier` sends changes out."""
