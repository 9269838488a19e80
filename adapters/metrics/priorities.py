"""Each site names its own priorities, so alert rules find the urgent one by its weight."""

from collections.abc import Mapping

from adapters.metrics.series import Series


def show_weights(series: Series, weights: Mapping[str, int]) -> None:
    gauge = series.gauge("priority_weight", "The weight in the site file", priority=weights)
    for priority, weight in weights.items():
        gauge.labels(priority).set(weight)
