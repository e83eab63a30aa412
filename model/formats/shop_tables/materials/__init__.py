"""The tables on space and material: Buffers, Stock, Receipts, the bill of material, and scrap."""
