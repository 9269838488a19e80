"""Within a day: even room loads (`balancing`), then who comes when (`gaps`, `tuned`)."""
