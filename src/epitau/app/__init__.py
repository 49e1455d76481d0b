"""The page of `epitau explore`. It turns controls into a Scenario, and draws what the library answers."""
