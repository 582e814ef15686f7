"""What the network canvas and the chart canvas share. It knows nothing of documents."""
