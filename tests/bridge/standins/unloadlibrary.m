function unloadlibrary(alias)
    setenv(['LOADED_' alias], '');
    fsdapy_mex('stop');
end
