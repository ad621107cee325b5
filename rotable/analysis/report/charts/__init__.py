"""The report's charts. Each public function gives one `Section`, and `report.render` lists them."""
