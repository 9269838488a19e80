"""What staff are told of surgery: reasons, flags, offers, and the starts that they may choose."""
