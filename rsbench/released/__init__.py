"""Released calls that today's code serves through an adaptor. Only `moved` imports them."""
