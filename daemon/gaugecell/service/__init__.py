"""The running daemon: it joins the station to the store, the broker and the web."""
