"""From the broker to the bucket and the catalogue, and a receipt back."""
