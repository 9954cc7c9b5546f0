"""What if there were more or fewer cars and workers, or other demand, prices and wages?"""
