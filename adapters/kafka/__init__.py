"""Kafka: connecting, reading events, and writing changes and rejections."""
