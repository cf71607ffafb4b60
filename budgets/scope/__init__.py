"""What the lab is entitled to do: its services, their authorisations and CMCs, and who may sign them."""
