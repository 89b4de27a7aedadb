def amount(bank):
    return bank.equity / 10
