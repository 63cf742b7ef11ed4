"""The method `external`: another lab's certificate, recorded as it is stated."""
