"""The threads that take events from Kafka and send changes to it."""
